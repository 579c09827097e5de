"""What is made of trained models: evaluation, plots, the report, application and exports."""
