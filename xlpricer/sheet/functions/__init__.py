"""The worksheet functions, declared once, a module per topic."""
