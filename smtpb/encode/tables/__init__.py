"""Tables: found in the clauses that say them, as the last step before those would be written.

No earlier stage has to know about them, and a table that is not found stays as its clauses.
"""
