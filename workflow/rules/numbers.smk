rule sample:
    """Run the model: every replicate of one (model point, sampler, N, seed)."""
    output:
        RULES.sample.outputs,
    log:
        RULES.sample.log,
    params:
        spec=RULES.sample.spec,
    group:
        RULES.sample.group
    resources:
        mem_mb=RULES.sample.mem_mb,
        runtime=RULES.sample.runtime,
    conda:
        ENVIRONMENT
    shell:
        JOB


rule weigh:
    """Weigh one sample by one method."""
    input:
        RULES.weigh.inputs,
    output:
        RULES.weigh.outputs,
    log:
        RULES.weigh.log,
    params:
        spec=RULES.weigh.spec,
    group:
        RULES.weigh.group
    resources:
        mem_mb=RULES.weigh.mem_mb,
        runtime=RULES.weigh.runtime,
    conda:
        ENVIRONMENT
    shell:
        JOB


rule estimate:
    """Estimate one observable from one weighted sample."""
    input:
        RULES.estimate.inputs,
    output:
        RULES.estimate.outputs,
    log:
        RULES.estimate.log,
    params:
        spec=RULES.estimate.spec,
    group:
        RULES.estimate.group
    resources:
        mem_mb=RULES.estimate.mem_mb,
        runtime=RULES.estimate.runtime,
    conda:
        ENVIRONMENT
    shell:
        JOB


rule target:
    """Compute the true value of one observable at one model point."""
    output:
        RULES.target.outputs,
    log:
        RULES.target.log,
    params:
        spec=RULES.target.spec,
    group:
        RULES.target.group
    resources:
        mem_mb=RULES.target.mem_mb,
        runtime=RULES.target.runtime,
    conda:
        ENVIRONMENT
    shell:
        JOB


rule stamp:
    """Withdraw a study's outdated dataset, tables or figures."""
    output:
        RULES.stamp.outputs,
    log:
        RULES.stamp.log,
    params:
        spec=RULES.stamp.spec,
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        JOB


rule aggregate:
    """Gather a study into one NetCDF file, and pass on the warnings of its jobs."""
    input:
        RULES.aggregate.inputs,
    output:
        RULES.aggregate.outputs,
    log:
        RULES.aggregate.log,
    params:
        spec=RULES.aggregate.spec,
    resources:
        mem_mb=RULES.aggregate.mem_mb,
        runtime=RULES.aggregate.runtime,
    conda:
        ENVIRONMENT
    shell:
        AGGREGATION
