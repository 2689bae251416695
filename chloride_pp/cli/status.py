"""The command's exit statuses, besides 0."""

BAD_INPUT = 2
FAILED_CHECKS = 3
INTERRUPTED = 130  # a shell's status for a command that SIGINT ends
BROKEN_PIPE = 141  # and for one that SIGPIPE ends
