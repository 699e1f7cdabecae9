# A killed run resumes without --unlock or --rerun-incomplete. Every file is written whole or not
# at all, so the lock guards nothing but the time lost to two runs doing the same work.
rerun-incomplete: true
nolock: true
