using Lifecycle.Web.Bodies;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;

namespace Lifecycle.Web;

/// <summary>A parameter in the query, for the OpenAPI document.</summary>
internal sealed record QueryParameter(string Name, string Description, JsonSchemaType Type = JsonSchemaType.String);

/// <summary>A header that a request may have, for the OpenAPI document.</summary>
internal sealed record HeaderParameter(string Name, string Description);

/// <summary>The type of a request's body, for the OpenAPI document. Routing's own metadata for that would refuse curl's content type.</summary>
internal abstract record BodyOf(Type Type);

internal sealed record BodyOf<T>() : BodyOf(typeof(T));

/// <summary>Completes the OpenAPI document with what the handlers read for themselves.</summary>
internal static class OpenApiSetup
{
    public const string Name = "lifecycle";

    public static void Configure(OpenApiOptions options)
    {
        options.ShouldInclude = description => description.GroupName == Name;
        options.CreateSchemaReferenceId = type => type.Type == typeof(JsonData) ? null : OpenApiOptions.CreateDefaultSchemaReferenceId(type)?.Replace("Body", "", StringComparison.Ordinal);
        options.AddOperationTransformer(async (operation, context, cancellationToken) =>
        {
            var inPath = context.Description.RelativePath!.Split('/').Where(part => part.StartsWith('{')).Select(part => new OpenApiParameter
            {
                Name = part.Trim('{', '}'),
                In = ParameterLocation.Path,
                Required = true,
                Description = "Percent-encoded.",
                Schema = new OpenApiSchema { Type = JsonSchemaType.String },
            });
            var inQuery = context.Description.ActionDescriptor.EndpointMetadata.OfType<QueryParameter>().Select(parameter => new OpenApiParameter
            {
                Name = parameter.Name,
                In = ParameterLocation.Query,
                Description = parameter.Description,
                Schema = new OpenApiSchema { Type = parameter.Type },
            });
            var headers = context.Description.ActionDescriptor.EndpointMetadata.OfType<HeaderParameter>();
            var inHeaders = headers.Select(header => new OpenApiParameter
            {
                Name = header.Name,
                In = ParameterLocation.Header,
                Description = header.Description,
                Schema = new OpenApiSchema { Type = JsonSchemaType.String },
            });
            operation.Parameters = [.. inPath, .. inQuery, .. inHeaders];
            operation.Security = context.Description.ActionDescriptor.EndpointMetadata.OfType<ApiScope>().Any() ? null : [];
            if (context.Description.ActionDescriptor.EndpointMetadata.OfType<BodyOf>().FirstOrDefault() is { } body)
            {
                IOpenApiSchema one = await context.GetOrCreateSchemaAsync(body.Type, null, cancellationToken);
                var schema = body.Type == typeof(EventBody) ? new OpenApiSchema { OneOf = [one, new OpenApiSchema { Type = JsonSchemaType.Array, Items = one }] } : one;
                operation.RequestBody = new OpenApiRequestBody { Required = true, Content = new Dictionary<string, OpenApiMediaType> { ["application/json"] = new() { Schema = schema } } };
            }
        });
        options.AddSchemaTransformer((schema, _, _) =>
        {
            // The host's JSON settings would let every number be a string too.
            (schema.Type, schema.Pattern) = schema.Type?.HasFlag(JsonSchemaType.Integer) == true ? (schema.Type & ~JsonSchemaType.String, null) : (schema.Type, schema.Pattern);
            return Task.CompletedTask;
        });
        options.AddDocumentTransformer((document, _, _) =>
        {
            document.Info = new() { Title = "Lifecycle", Version = "1", Description = "Durable state machines for fleets of devices and sessions." };
            document.AddComponent<IOpenApiSecurityScheme>("key", new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "bearer" });
            document.Security = [new() { [new("key", document)] = [] }];
            return Task.CompletedTask;
        });
    }
}
