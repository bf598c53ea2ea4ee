//! The OpenAPI 3.1 document.

use axum::Json;
use schemars::SchemaGenerator;
use schemars::generate::SchemaSettings;
use serde_json::{Value, json};

use super::routes::{self, Route};
use crate::documents::Refusal;
use crate::token::Access;

pub async fn serve() -> Json<Value> {
    Json(document())
}

fn document() -> Value {
    let mut settings = SchemaSettings::draft2020_12();
    settings.definitions_path = "/components/schemas".into();
    let mut schemas = settings.into_generator();
    let mut paths = json!({});
    for route in routes::all() {
        let (path, method) = (route.path.replace('*', ""), route.method.as_str().to_lowercase());
        paths[&path][method] = operation(&route, &path, &mut schemas);
    }
    json!({
        "openapi": "3.1.0",
        "info": { "title": "gaugerig daemon", "version": env!("CARGO_PKG_VERSION") },
        "paths": paths,
        "components": {
            "schemas": schemas.take_definitions(true),
            "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } },
        },
    })
}

fn operation(route: &Route, path: &str, schemas: &mut SchemaGenerator) -> Value {
    let in_path = path.split('/').filter_map(|it| it.strip_prefix('{')?.strip_suffix('}'));
    let mut parameters: Vec<_> = in_path
        .map(|name| {
            let kind = if name == "id" { "integer" } else { "string" };
            json!({ "name": name, "in": "path", "required": true, "schema": { "type": kind } })
        })
        .collect();
    let query = route.query.map(|shape| shape(schemas).to_value()).unwrap_or_default();
    for (name, schema) in query["properties"].as_object().into_iter().flatten() {
        parameters.push(json!({ "name": name, "in": "query", "schema": schema }));
    }
    let refusal = json!({ "application/json": { "schema": schemas.subschema_for::<Refusal>() } });
    let mut responses = json!({ "default": { "description": "Refused", "content": refusal } });
    let reply = route.reply.map_or(json!({}), |shape| json!({ "schema": shape(schemas) }));
    for (status, description) in route.statuses {
        responses[status.to_string()] =
            json!({ "description": description, "content": { route.media_type: reply } });
    }
    let mut operation = json!({
        "operationId": route.name,
        "summary": route.summary,
        "description": match route.access {
            Some(Access::Full) => "Needs a full token.",
            Some(Access::ReadOnly) => "Needs a read-only or a full token.",
            None => "Needs no token.",
        },
        "security": Vec::from_iter(route.access.map(|_| json!({ "token": [] }))),
        "parameters": parameters,
        "responses": responses,
    });
    if let Some(shape) = route.body {
        let content = json!({ "application/json": { "schema": shape(schemas) } });
        operation["requestBody"] = json!({ "required": true, "content": content });
    }
    operation
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_document_and_the_manual_cover_every_route() {
        let manual = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/api.md");
        let (document, manual) = (document(), std::fs::read_to_string(manual).unwrap());
        for route in routes::all() {
            let path = route.path.replace('*', "");
            let operation = &document["paths"][&path][route.method.as_str().to_lowercase()];
            assert_ne!(operation["summary"].as_str().unwrap(), "", "{path}");
            assert!(manual.contains(&format!("`{} {path}`", route.method)), "{path}");
        }
        for after in document.to_string().split("\"$ref\":\"#").skip(1) {
            let target = after.split('"').next().unwrap();
            assert!(document.pointer(target).is_some(), "{target}");
        }
    }
}
