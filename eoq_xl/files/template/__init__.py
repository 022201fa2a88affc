"""What filling writes into a workbook made from the template."""
