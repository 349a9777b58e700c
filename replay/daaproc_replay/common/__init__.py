"""What every stage uses: true states, the stream of messages, files and progress."""
