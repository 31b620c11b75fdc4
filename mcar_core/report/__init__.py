"""Results as text, HTML, Word, spreadsheets and a script."""
