"""APA style (7th edition): sentences, the cells of tables, and references."""
