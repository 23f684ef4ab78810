"""CSV, TSV, xlsx and Parquet files, as people save them."""
