"""What the workbooks are built from: pages, inputs, tables and charts."""
