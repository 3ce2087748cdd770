"""What a person sees: progress as a job runs, and tables when it is done. rich is imported only to draw."""
