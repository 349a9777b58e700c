"""Messages in, cycles out: in this process, through a daemon, or as a recording has them."""
