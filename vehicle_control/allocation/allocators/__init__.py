"""One module for each allocator that users can select."""
