# From solutions to errors, and from errors to rates.


# Every method of a study against the reference, at one ε.
use rule job as errors with:
    input:
        solutions=lambda w: plan[w].compared(w.inverse),
    output:
        errors=paths.ERRORS,
    log:
        paths.log_of("errors/{group}/{study}/{inverse}"),
    params:
        **script("errors"),


# A study's errors at every ε, with their fitted orders.
use rule job as rates with:
    input:
        errors=lambda w: plan[w].at_each_epsilon(paths.ERRORS),
    output:
        rates=paths.RATES,
    log:
        paths.log_of("{scope}rates/{group}/{study}"),
    params:
        **script("rates", lambda w: plan[w].labels),
