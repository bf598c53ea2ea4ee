fn main() {
    // The compiler does not watch the folders that `include_dir!` embeds.
    println!("cargo::rerun-if-changed=rigs");
    println!("cargo::rerun-if-changed=sequences");
}
