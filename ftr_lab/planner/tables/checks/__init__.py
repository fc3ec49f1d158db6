"""Could a column that has no role change the answer? Each check judges by the column's cells."""
