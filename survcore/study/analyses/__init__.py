"""What each analysis shows, declared once for the pages and the report."""
