checkpoint choose:
    """Choose a simulation's next round from its runs so far, unless its precisions are met."""
    input:
        RULES.choose.inputs,
    output:
        RULES.choose.outputs,
    log:
        RULES.choose.log,
    params:
        order=RULES.choose.order,
    resources:
        attempt=RULES.choose.attempt,
    localrule: True  # it takes seconds, and a cluster's queue takes minutes
    retries: 0
    conda:
        ENVIRONMENT
    shell:
        JOB
