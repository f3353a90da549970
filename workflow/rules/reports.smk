rule summary:
    """Table the bias, error and gain of every cell."""
    input:
        RULES.summary.inputs,
    output:
        report(
            RULES.summary.outputs[0],
            caption="../report/summary.rst",
            category="{study}",
            labels={"result": "summary.csv"},
        ),
        report(
            RULES.summary.outputs[1],
            caption="../report/summary.rst",
            category="{study}",
            labels={"result": "summary"},
        ),
    log:
        RULES.summary.log,
    params:
        spec=RULES.summary.spec,
    resources:
        mem_mb=RULES.summary.mem_mb,
        runtime=RULES.summary.runtime,
    conda:
        ENVIRONMENT
    shell:
        JOB


rule claims:
    """Put a paper's statements to the test."""
    input:
        RULES.claims.inputs,
    output:
        RULES.claims.outputs[0],
        report(
            RULES.claims.outputs[1],
            caption="../report/claims.rst",
            category="{study}",
            labels={"result": "claims"},
        ),
    log:
        RULES.claims.log,
    params:
        spec=RULES.claims.spec,
    resources:
        mem_mb=RULES.claims.mem_mb,
        runtime=RULES.claims.runtime,
    conda:
        ENVIRONMENT
    shell:
        JOB


rule figure:
    """Draw one figure, as PNG and PDF."""
    input:
        RULES.figure.inputs,
    output:
        report(
            RULES.figure.outputs[0],
            caption="../report/figure.rst",
            category="{study}",
            labels={"result": "{figure}"},
        ),
        RULES.figure.outputs[1],
    log:
        RULES.figure.log,
    params:
        spec=RULES.figure.spec,
        caption=RULES.figure.caption,
    group:
        RULES.figure.group
    resources:
        mem_mb=RULES.figure.mem_mb,
        runtime=RULES.figure.runtime,
    conda:
        ENVIRONMENT
    shell:
        JOB
