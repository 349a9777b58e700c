"""Users' files and scenarios, however they were saved, read onto one clock in constant memory."""
