# studies:      config ─► sample ─► weigh ─► estimate ─► aggregate ─► summary, claims, figure
# simulations:  config ─► simulate ─► collect ─► answer
#                           ▲   │
#                          choose

from snakemake.utils import min_version

min_version("9.27")


include: "rules/common.smk"
include: "rules/goals.smk"
include: "rules/numbers.smk"
include: "rules/reports.smk"


if hasattr(RULES, "simulate"):  # otherwise a study may have the name of one of these rules

    include: "rules/simulations.smk"


if hasattr(RULES, "choose"):

    include: "rules/rounds.smk"


report: "report/workflow.rst"
