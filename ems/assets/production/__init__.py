"""Materials, machines and the tasks that run on them."""
