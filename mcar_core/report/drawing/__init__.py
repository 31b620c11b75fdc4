"""The main figures for print, drawn by matplotlib from the charts' own tables."""
