using System.Text.Json.Serialization.Metadata;
using Lifecycle.Web.Bodies;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;

namespace Lifecycle.Web;

/// <summary>Completes the OpenAPI document with what the handlers read for themselves.</summary>
internal static class OpenApiSetup
{
    public const string Name = "lifecycle";

    private const string KeyScheme = "key";

    public static void Configure(OpenApiOptions options)
    {
        options.ShouldInclude = description => description.GroupName == Name;
        options.CreateSchemaReferenceId = SchemaName;
        options.AddOperationTransformer(CompleteOperationAsync);
        options.AddSchemaTransformer((schema, _, _) =>
        {
            NarrowInteger(schema);
            return Task.CompletedTask;
        });
        options.AddDocumentTransformer((document, _, _) =>
        {
            CompleteDocument(document);
            return Task.CompletedTask;
        });
    }

    /// <summary>The name of a type's schema, or null for one that is written out wherever it is used.</summary>
    private static string? SchemaName(JsonTypeInfo type)
    {
        if (type.Type == typeof(JsonData))
        {
            return null;
        }

        return OpenApiOptions.CreateDefaultSchemaReferenceId(type)?.Replace("Body", "", StringComparison.Ordinal);
    }

    private static async Task CompleteOperationAsync(
        OpenApiOperation operation,
        OpenApiOperationTransformerContext context,
        CancellationToken cancellationToken)
    {
        var metadata = context.Description.ActionDescriptor.EndpointMetadata;
        var placeholders = context.Description.RelativePath!.Split('/').Where(part => part.StartsWith('{'));
        operation.Parameters =
        [
            .. placeholders.Select(InPath),
            .. metadata.OfType<QueryParameter>().Select(InQuery),
            .. metadata.OfType<HeaderParameter>().Select(InHeader),
        ];

        // Null inherits the document's demand for a key, and an empty list lifts it.
        var needsKey = metadata.OfType<ApiScope>().Any();
        operation.Security = needsKey ? null : [];

        if (metadata.OfType<BodyOf>().FirstOrDefault() is { } body)
        {
            IOpenApiSchema schema = await context.GetOrCreateSchemaAsync(body.Type, null, cancellationToken);
            if (body.Type == typeof(EventBody))
            {
                schema = OneOrMany(schema);
            }

            operation.RequestBody = JsonBody(schema);
        }
    }

    private static OpenApiParameter InPath(string placeholder) => new()
    {
        Name = placeholder.Trim('{', '}'),
        In = ParameterLocation.Path,
        Required = true,
        Description = "Percent-encoded.",
        Schema = new OpenApiSchema { Type = JsonSchemaType.String },
    };

    private static OpenApiParameter InQuery(QueryParameter parameter) => new()
    {
        Name = parameter.Name,
        In = ParameterLocation.Query,
        Description = parameter.Description,
        Schema = new OpenApiSchema { Type = parameter.Type },
    };

    private static OpenApiParameter InHeader(HeaderParameter header) => new()
    {
        Name = header.Name,
        In = ParameterLocation.Header,
        Description = header.Description,
        Schema = new OpenApiSchema { Type = JsonSchemaType.String },
    };

    private static OpenApiSchema OneOrMany(IOpenApiSchema one)
    {
        var many = new OpenApiSchema { Type = JsonSchemaType.Array, Items = one };
        return new() { OneOf = [one, many] };
    }

    private static OpenApiRequestBody JsonBody(IOpenApiSchema schema) => new()
    {
        Required = true,
        Content = new Dictionary<string, OpenApiMediaType> { ["application/json"] = new() { Schema = schema } },
    };

    /// <summary>The host's JSON settings would let every number be a string too.</summary>
    private static void NarrowInteger(OpenApiSchema schema)
    {
        if (schema.Type is { } type && type.HasFlag(JsonSchemaType.Integer))
        {
            schema.Type = type & ~JsonSchemaType.String;
            schema.Pattern = null;
        }
    }

    private static void CompleteDocument(OpenApiDocument document)
    {
        document.Info = new()
        {
            Title = "Lifecycle",
            Version = "1",
            Description = "Durable state machines for fleets of devices and sessions.",
        };

        var bearer = new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "bearer" };
        document.AddComponent<IOpenApiSecurityScheme>(KeyScheme, bearer);
        var needsKey = new OpenApiSecurityRequirement { [new(KeyScheme, document)] = [] };
        document.Security = [needsKey];
    }
}
