"""Plans, seeds, dispatches and stores replications."""
