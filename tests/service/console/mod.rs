//! The console and the front-end guide, in a real browser.
