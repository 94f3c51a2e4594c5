"""Speed, memory and accuracy, measured side by side: `make bench`, or `make bench ONLY="forward search"`."""
