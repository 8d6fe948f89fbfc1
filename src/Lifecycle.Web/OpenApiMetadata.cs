using Microsoft.OpenApi;

namespace Lifecycle.Web;

/// <summary>A parameter in the query, for the OpenAPI document.</summary>
internal sealed record QueryParameter(string Name, string Description, JsonSchemaType Type = JsonSchemaType.String);

/// <summary>A header that a request may have, for the OpenAPI document.</summary>
internal sealed record HeaderParameter(string Name, string Description);

/// <summary>
/// The type of a request's body, for the OpenAPI document.
/// Routing's own metadata for that would refuse curl's content type.
/// </summary>
internal abstract record BodyOf(Type Type);

internal sealed record BodyOf<T>() : BodyOf(typeof(T));
