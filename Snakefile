include: "workflow/main.smk"


rule all:
    """Every study of the config."""
    input:
        GOALS,
