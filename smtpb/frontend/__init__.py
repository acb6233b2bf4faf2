"""Reading SMT-LIB and OPB into terms, and printing SMT-LIB replies."""
