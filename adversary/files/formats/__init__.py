"""One reader for each format of job file. Each gives a `Sheet` of text cells."""
