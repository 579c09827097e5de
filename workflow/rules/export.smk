# The config's `onnx`.


rule onnx_model:
    input:
        weights=layout.weights("{method}"),
    output:
        model=layout.onnx_model("{method}"),
    log:
        layout.log("onnx_model", "{method}"),
    localrule: True
    threads: 1
    resources:
        **requests(),
    params:
        spec=lambda wildcards: job.message(method=wildcards.method),
    message:
        "Writing the ONNX model of {wildcards.method}"
    shell:
        step("onnx_model")
