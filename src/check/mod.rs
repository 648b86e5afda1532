//! Independent checks of a result. They share no logic with the engines.
