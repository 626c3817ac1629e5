//! A pin of a Liberty cell.

use super::tree::Item;

/// A signal pin with the groups that describe it: its own, then that of its bus or bundle.
pub(super) struct Pin<'a> {
    pub name: &'a str,
    pub groups: Vec<&'a Item>,
}

impl<'a> Pin<'a> {
    pub fn find(&self, name: &str) -> Option<&'a Item> {
        self.groups.iter().find_map(|group| group.find(name))
    }
}
