"""The methods of TailModel, a file per subject. They check arguments and label results, and do no mathematics."""
