"""Each experiment makes circuits, and turns their shots into its report."""
