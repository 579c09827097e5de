# Plots, from stored numbers. A job draws all families of one transformation, one method, or the comparison.

from tmvalib.results.plots.settings import FAMILIES


rule draw_inputs:
    input:
        described=paths.inputs("{transformation}"),
    output:
        plots=plot_folder(paths.input_plots("{transformation}"), "inputs", "{transformation}"),
    log:
        layout.log("draw_inputs", "{transformation}"),
    group:
        "inputs"
    threads: 1
    resources:
        **requests(),
    params:
        spec=lambda wildcards: job.message(step="draw_inputs", **results.draw_inputs(wildcards.transformation)),
    message:
        "Plotting the inputs ({wildcards.transformation})"
    shell:
        step("draw")


rule draw_method:
    input:
        weights=layout.weights("{method}"),
        record=layout.training_record("{method}"),
        tested=paths.tested("{method}"),
        sensitivity=results.sensitivity_folders(["{method}"]),
    output:
        plots=plot_folder(paths.method_plots("{method}"), "method", "{method}"),
    log:
        layout.log("draw_method", "{method}"),
    group:
        "assess"
    threads: 1
    resources:
        **requests(),
    params:
        spec=lambda wildcards: job.message(step="draw_method", **results.draw_method(wildcards.method)),
    message:
        "Plotting {wildcards.method}"
    shell:
        step("draw")


rule draw_comparison:
    input:
        summary=layout.summary,
        tested=[paths.tested(name) for name in results.methods],
    output:
        plots=plot_folder(paths.comparison_plots, "comparison"),
    log:
        layout.log("draw_comparison"),
    group:
        "summary"
    threads: 1
    resources:
        **requests(),
    params:
        spec=lambda wildcards: job.message(step="draw_comparison", **results.draw_comparison()),
    message:
        "Plotting the comparison of the methods"
    shell:
        step("draw")


rule plots:
    input:
        results.plot_folders(),


for family in FAMILIES:

    rule:
        name:
            f"plot_{family}"
        input:
            lambda wildcards, family=family: folders_of(family),
