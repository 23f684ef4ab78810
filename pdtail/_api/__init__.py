"""What users call: `TailModel` and the accessors. They check arguments and label results, and do no mathematics."""
