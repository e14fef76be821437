fn main() {
    let text = std::io::read_to_string(std::io::stdin()).unwrap();
    let resource: fhirbolt::model::r4::Resource = fhirbolt::json::from_str(&text, None).unwrap();
    println!("{}", fhirbolt::json::to_string(&resource, None).unwrap());
}
