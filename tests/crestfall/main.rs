//! The program and the library, used as users use them. One binary, so that it is linked once.

mod backends;
mod bad_input;
mod checkpoints;
mod clusters;
mod commands;
mod coverage;
mod deep_tails;
mod exact;
mod external;
mod floor;
mod known_values;
mod layers;
mod link;
mod manual;
mod methods;
mod numbers;
mod own_methods;
mod recordings;
mod reduce;
mod screens;
mod setting_up;
mod signals;
mod stored;
mod support;
mod sweeps;
mod values;
