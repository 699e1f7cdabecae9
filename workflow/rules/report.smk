# One page that needs no other file.


# The replication article.
use rule job as html_report with:
    input:
        template=paths.TEMPLATE,
        parts=paths.TEMPLATE_PARTS,
        results=lambda w: flatten(list(plan.of(w).reported().values())),
    output:
        page=paths.REPORT,
    log:
        paths.log_of("{scope}report"),
    params:
        **script("report.page", lambda w: plan.of(w).report_spec()),
        content=content_of(paths.TEMPLATE, *paths.TEMPLATE_PARTS),
