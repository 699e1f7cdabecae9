# Every table and figure of the study. docs/workflow.md explains the targets and the config.

import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

# The checkout's own code runs, whichever copy of the package is installed.
sys.path.insert(0, str(Path(workflow.basedir, "src")))

from diracbeam import gallery
from workflow import fork_server, paths
from workflow.commands import COMMAND, script, use_this_checkout
from workflow.dependencies import content_of
from workflow.locking import clear_stale_locks
from workflow.paths import ENVIRONMENT, PUBLISHED, TEMPLATE
from workflow.plan import Plan, paper_first
from workflow.schema import GROUPS, TARGETS

use_this_checkout()
plan = Plan.or_exit(workflow.config_settings.config, workflow.overwrite_configfiles)
if workflow.is_main_process:
    clear_stale_locks()


onstart:
    # A job on a cluster, or in an environment of its own, starts by itself.
    if workflow.local_exec and not workflow.deployment_settings.deployment_method:
        fork_server.start()


wildcard_constraints:
    scope=f"({paths.EVERYTHING})?",
    group="|".join(GROUPS),
    study=r"[\w-]+",
    method="[a-z]+",
    inverse=r"\d[\d.e+-]*",


rule job:
    """What the rules below inherit. It makes nothing itself."""
    log:
        paths.log_of("job"),
    priority: paper_first
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda w: plan.memory(w),
    shell:
        COMMAND


include: "workflow/rules/solve.smk"
include: "workflow/rules/errors.smk"
include: "workflow/rules/extras.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/gallery.smk"
include: "workflow/rules/survey.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        paths.REPORT.format(scope=""),


rule everything:
    input:
        paths.REPORT.format(scope=paths.EVERYTHING),


for group in TARGETS:

    rule:
        name:
            group
        input:
            plan.outputs(group),
