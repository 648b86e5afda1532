//! bookshelf
