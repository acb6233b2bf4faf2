"""Running SMT-LIB scripts: the commands, their replies, and the time allowed for each answer."""
