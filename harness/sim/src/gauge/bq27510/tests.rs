//! Raw bytes from the datasheet.
