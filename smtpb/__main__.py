"""`python -m smtpb`."""

from smtpb.cli import run

if __name__ == "__main__":
    run()
