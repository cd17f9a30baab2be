"""What a user can ask for, each as one function. run.py tells the whole story of a run."""
