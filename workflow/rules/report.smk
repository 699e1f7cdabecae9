# One page that needs no other file.


# The paper's tables, figures and claims beside ours, then everything else.
use rule job as html_report with:
    input:
        template=paths.TEMPLATE,
        results=lambda w: flatten(list(plan.of(w).reported().values())),
    output:
        page=paths.REPORT,
    log:
        paths.log_of("{scope}report"),
    params:
        **script("report.page", lambda w: plan.of(w).report_spec()),
        content=content_of(paths.TEMPLATE),
