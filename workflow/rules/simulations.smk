rule simulate:
    """Make some of the runs that the store lacks, each in a folder of its own."""
    input:
        RULES.simulate.inputs,
    output:
        temp(RULES.simulate.outputs),
    log:
        RULES.simulate.log,
    params:
        order=RULES.simulate.order,
    threads: RULES.simulate.threads
    resources:
        mem_mb=RULES.simulate.mem_mb,
        runtime=RULES.simulate.runtime,
        attempt=RULES.simulate.attempt,
        **RULES.simulate.resources(*RULES.further),
    conda:
        ENVIRONMENT
    shell:
        JOB


rule collect:
    """Read every run's outputs into one table."""
    input:
        RULES.collect.inputs,
    output:
        RULES.collect.outputs,
    log:
        RULES.collect.log,
    params:
        order=RULES.collect.order,
    resources:
        mem_mb=RULES.collect.mem_mb,
        runtime=RULES.collect.runtime,
        attempt=RULES.collect.attempt,
    conda:
        ENVIRONMENT
    shell:
        JOB


rule answer:
    """Answer the questions, for each setting."""
    input:
        RULES.answer.inputs,
    output:
        RULES.answer.outputs[:-1],
        report(
            RULES.answer.outputs[-1],
            caption="../report/answers.rst",
            category="{study}",
            labels={"result": "answers"},
        ),
    log:
        RULES.answer.log,
    params:
        order=RULES.answer.order,
    resources:
        mem_mb=RULES.answer.mem_mb,
        runtime=RULES.answer.runtime,
        attempt=RULES.answer.attempt,
    conda:
        ENVIRONMENT
    shell:
        JOB
