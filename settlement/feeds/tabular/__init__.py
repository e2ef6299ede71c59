"""The one reader of tables: delimited text, workbooks and HTML in, typed columns out."""
