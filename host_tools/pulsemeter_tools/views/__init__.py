"""What a result becomes: text for the terminal, the report, the scope and exports."""
