"""What a job can ask for beside the energies. Each file has one observable, which says what it needs of the solve."""
