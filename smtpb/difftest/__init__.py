"""Differential testing: smtpb against another solver, on files or generated problems."""
