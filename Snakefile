# Risks, rates and causal bounds from case-control data: `snakemake -c all`.
#
# study file + data -> prepare -> fit -> (shard ->) simulate -> render -> index
#
# Each step's output is a receipt under .casebound/. Reading this file checks every study and its data, and deletes the
# receipts that no longer match them, so Snakemake runs exactly the steps whose inputs changed in content.

from snakemake.utils import min_version

from casebound.pipeline.rules import Run

min_version("9.27")

RUN = Run(workflow, config)


report: "workflow/rules/captions/workflow.rst"


rule all:
    default_target: True
    input:
        ".casebound/index.json",
        "reports/index.html",


include: "workflow/rules/prepare.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/render.smk"


onstart:
    RUN.start()


onsuccess:
    RUN.close(succeeded=True)


onerror:
    RUN.close(succeeded=False)
