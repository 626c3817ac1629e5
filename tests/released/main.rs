//! What version 0.1.0 promised: programs written against it keep working, and what it stored still opens.
//!
//! These files compile and pass against that version too. Do not edit them to suit a change, and do not make the files in
//! `stored` again: that version made them.

mod paths;
mod programs;
mod stored;
