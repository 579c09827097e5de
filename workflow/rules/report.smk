# All results on one page.


rule html_report:
    input:
        summary=layout.summary,
        records=[layout.training_record(name) for name in results.methods],
        tested=[paths.tested(name) for name in results.methods],
        sensitivities=results.sensitivity_folders(results.methods),
        plots=results.plot_folders(),
    output:
        page=report(layout.report, caption="../report/report.rst", category="Report"),
    log:
        layout.log("report"),
    group:
        "summary"
    threads: 1
    resources:
        **requests(),
    params:
        spec=lambda wildcards: job.message(**results.report()),
    message:
        "Writing report.html"
    shell:
        step("report")
