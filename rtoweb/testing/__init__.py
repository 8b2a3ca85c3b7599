"""What our users test their own plants and clients with. docs/python.md describes it."""
