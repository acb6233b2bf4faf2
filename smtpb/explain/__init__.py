"""`smtpb explain`: what was recognised, simplified and chosen for a problem, without solving it."""
