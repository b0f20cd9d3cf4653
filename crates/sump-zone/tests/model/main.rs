//! Seeded runs of the models. They take every choice from an `Rng`, so that the fuzzer can make
//! the choices instead.

#[path = "../common/mod.rs"]
mod common;

mod arena;
mod collections;
mod zone;

use fastrand::Rng;

use crate::common::for_seeds;

#[test]
fn blocks_and_accounts_survive_any_order_of_work() {
    for_seeds(200, zone::any_work);
}

#[test]
fn a_round_that_repeats_stops_taking_more_memory() {
    for_seeds(100, zone::repeated_rounds);
}

#[test]
fn a_vector_agrees_with_stds() {
    for_seeds(60, collections::vector);
}

#[test]
fn a_string_agrees_with_stds() {
    for_seeds(40, collections::string);
}

#[test]
fn a_deque_agrees_with_stds() {
    for_seeds(60, collections::deque);
}

#[test]
fn a_hash_map_agrees_with_stds() {
    for_seeds(30, collections::hash_map);
}

#[test]
fn a_hash_set_agrees_with_stds() {
    for_seeds(30, collections::hash_set);
}

#[test]
fn an_ordered_map_agrees_with_stds() {
    for_seeds(60, collections::ordered_map);
}

#[test]
fn an_ordered_set_agrees_with_stds() {
    for_seeds(30, collections::ordered_set);
}

#[test]
fn arenas_agree_with_a_model_of_owners_and_borrows() {
    for_seeds(300, arena::owners_and_borrows);
}
