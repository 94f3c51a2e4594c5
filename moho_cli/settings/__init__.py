"""Every option, declared once for the flag, the YAML key, the help and the history."""
