"""What our users test their own plants and clients with. docs/fixtures.md describes it."""
