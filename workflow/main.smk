# config ─► sample ─► weigh ─► estimate ─► aggregate ─► summary, claims, figure

from snakemake.utils import min_version

min_version("9.27")


include: "rules/common.smk"
include: "rules/goals.smk"
include: "rules/numbers.smk"
include: "rules/reports.smk"


report: "report/workflow.rst"
