using Lifecycle.Web.Bodies;
using Microsoft.OpenApi;

namespace Lifecycle.Web;

/// <summary>A parameter in the query. A route takes only those that it declares.</summary>
internal sealed record QueryParameter(string Name, string Description, JsonSchemaType Type = JsonSchemaType.String);

/// <summary>A header that a request may have, for the OpenAPI document.</summary>
internal sealed record HeaderParameter(string Name, string Description);

/// <summary>
/// A body that a request may have, for the OpenAPI document.
/// Routing's own metadata for that would refuse curl's content type.
/// </summary>
internal sealed record Takes(Shape Shape, string ContentType = Wire.JsonType);

/// <summary>A body that an answer may have, in place of or beside what <c>Produces</c> says of its status.</summary>
internal sealed record Gives(Shape Shape, string ContentType = Wire.JsonType, int Status = StatusCodes.Status200OK);
