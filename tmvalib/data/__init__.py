"""From input files to the stored training and test samples."""
