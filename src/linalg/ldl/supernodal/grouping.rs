//! Which columns of L are factored together.

use crate::linalg::ldl::Cost;
use crate::linalg::ldl::pattern::NONE;
use crate::linalg::ldl::tree::Tree;

/// Most columns of a KKT matrix get no update, or one on the diagonal alone. They need no front of their own.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Has no child and one entry, as the slack of a row does. It changes only its parent's diagonal.
    Pendant,
    /// Has no children but pendants. Its column of L is the matrix's, scaled.
    Leaf,
    /// A column of a front.
    Pivot,
}

/// The pivots of one front, with the leaves and pendants that hang from them.
#[derive(Clone, Copy, Default)]
pub struct Group {
    pub parent: usize,
    pub width: usize,
    pub below: usize,
    /// Of the group, and with all its descendants.
    pub work: f64,
    pub subtree_work: f64,
}

pub struct Grouping {
    /// By position.
    pub roles: Vec<Role>,
    pub homes: Vec<u32>,
    /// In postorder, the heaviest child first. The last has no pivots, and is the parent of every root.
    pub groups: Vec<Group>,
}

impl Grouping {
    pub fn of(tree: &Tree) -> Self {
        let roles = roles(tree);
        let (size, widths) = (roles.len(), amalgamate(tree, &roles));
        let mut groups = vec![Group::default()];
        let mut homes = vec![0; size + 1];
        for k in (0..size).rev() {
            homes[k] = homes[tree.parent[k] as usize];
            if widths[k] > 0 {
                let (parent, width, below) = (homes[k] as usize, widths[k] as usize, tree.in_factor[k] as usize);
                homes[k] = groups.len() as u32;
                groups.push(Group { parent, width, below, ..Group::default() });
            }
            groups[homes[k] as usize].work += Cost::of_columns([tree.in_factor[k] + 1].into_iter()).work();
        }
        let places = postorder(&mut groups);
        homes.iter_mut().for_each(|home| *home = places[*home as usize] as u32);
        let mut ordered = groups.clone();
        for (group, &place) in groups.iter().zip(&places) {
            ordered[place] = Group { parent: places[group.parent], ..*group };
        }
        Self { roles, homes, groups: ordered }
    }
}

fn roles(tree: &Tree) -> Vec<Role> {
    let size = tree.parent.len();
    // A node starts as a pendant, and each child raises it as far as that child needs.
    let mut roles = vec![Role::Pendant; size + 1];
    for k in 0..size {
        if roles[k] == Role::Pendant && tree.in_factor[k] != 1 {
            roles[k] = Role::Leaf;
        }
        let is_pendant = roles[k] == Role::Pendant;
        let parent = &mut roles[tree.parent[k] as usize];
        *parent = if is_pendant && *parent != Role::Pivot { Role::Leaf } else { Role::Pivot };
    }
    roles.truncate(size);
    roles
}

/// Merges pivots into their parents where the zeros that this stores cost less than another front.
/// Returns the width of each front at its last pivot, and 0 elsewhere.
fn amalgamate(tree: &Tree, roles: &[Role]) -> Vec<u32> {
    // In nanoseconds, roughly: a front's update is cleared and added to its parent, and a zero is multiplied by
    // its column and read by a few solves.
    let front_cost = |below: u32| 150.0 + 0.3 * f64::from(below).powi(2);
    let zero_cost = |height: u32| 2.5 + f64::from(height) / 25.0;

    let (size, counts) = (roles.len(), &tree.in_factor);
    let (mut widths, mut zeros) = (vec![0; size], vec![0.0_f32; size]);
    // Lists of children, the one with the longest column first.
    let (mut first_child, mut sibling) = (vec![NONE; size + 1], vec![NONE; size]);
    for k in (0..size).filter(|&k| roles[k] == Role::Pivot) {
        widths[k] = 1;
        let mut child = first_child[k] as usize;
        while child != NONE as usize {
            let height = widths[k] + counts[k];
            let added = f64::from(widths[child]) * f64::from(height - counts[child]);
            let total = added + f64::from(zeros[k] + zeros[child]);
            let price = zero_cost(height);
            if added == 0.0 || (added * price <= front_cost(counts[child]) && total * price <= front_cost(height)) {
                (widths[k], zeros[k]) = (widths[k] + widths[child], total as f32);
                widths[child] = 0;
            }
            child = sibling[child] as usize;
        }
        let head = &mut first_child[tree.parent[k] as usize];
        let is_longest = *head == NONE || counts[k] >= counts[*head as usize];
        sibling[k] = std::mem::replace(if is_longest { head } else { &mut sibling[*head as usize] }, k as u32);
    }
    widths
}

/// Sums the work of the subtrees of `groups`, where parents come first, and returns each group's place in a
/// postorder. A front takes memory from the end of its first child, so that is the heaviest.
fn postorder(groups: &mut [Group]) -> Vec<usize> {
    let (mut extents, mut heaviest) = (vec![1; groups.len()], vec![0; groups.len()]);
    for g in (1..groups.len()).rev() {
        let parent = groups[g].parent;
        groups[g].subtree_work += groups[g].work;
        groups[parent].subtree_work += groups[g].subtree_work;
        extents[parent] += extents[g];
        if heaviest[parent] == 0 || groups[g].subtree_work > groups[heaviest[parent]].subtree_work {
            heaviest[parent] = g;
        }
    }
    groups[0].subtree_work += groups[0].work;
    let mut places = vec![groups.len() - 1; groups.len()];
    let mut room_ends = places.clone();
    for g in 1..groups.len() {
        let parent = groups[g].parent;
        if heaviest[parent] == g {
            places[g] = places[parent] + extents[g] - extents[parent];
        } else {
            places[g] = room_ends[parent] - 1;
            room_ends[parent] -= extents[g];
        }
        room_ends[g] = places[g];
    }
    places
}
