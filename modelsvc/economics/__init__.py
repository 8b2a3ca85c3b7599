"""Economic optimization and what each limit costs."""
