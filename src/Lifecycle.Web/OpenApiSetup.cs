using System.Diagnostics;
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
            NarrowNumber(schema);
            CompleteArray(schema);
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

        foreach (var body in metadata.OfType<Takes>())
        {
            operation.RequestBody ??= new OpenApiRequestBody
            {
                Required = true,
                Content = new Dictionary<string, OpenApiMediaType>(),
            };
            var schema = await SchemaOfAsync(body.Shape, context, cancellationToken);
            operation.RequestBody.Content![body.ContentType] = new() { Schema = schema };
        }

        foreach (var body in metadata.OfType<Gives>())
        {
            var schema = await SchemaOfAsync(body.Shape, context, cancellationToken);
            operation.Responses![$"{body.Status}"].Content![body.ContentType] = new() { Schema = schema };
        }
    }

    private static async Task<IOpenApiSchema> SchemaOfAsync(
        Shape shape, OpenApiOperationTransformerContext context, CancellationToken cancellationToken)
    {
        return shape switch
        {
            Shape.Typed typed => await OfTypeAsync(typed.Type),
            Shape.ArrayOf array => new OpenApiSchema
            {
                Type = JsonSchemaType.Array,
                Items = await SchemaOfAsync(array.Item, context, cancellationToken),
            },
            Shape.OneOf one => new OpenApiSchema { OneOf = await OfEachAsync(one.Choices) },
            Shape.AnyOf any => new OpenApiSchema { AnyOf = await OfEachAsync(any.Choices) },
            Shape.AllOf all => new OpenApiSchema { AllOf = await OfEachAsync(all.Parts) },
            _ => throw new UnreachableException(),
        };

        async Task<IOpenApiSchema> OfTypeAsync(Type type)
        {
            var schema = await context.GetOrCreateSchemaAsync(type, null, cancellationToken);
            if (type.Namespace != typeof(Wire).Namespace)
            {
                return schema;
            }

            // By name, so that a generated client has one class for it wherever it is used.
            var name = SchemaName(Wire.Json.GetTypeInfo(type))!;
            context.Document!.AddComponent<IOpenApiSchema>(name, schema);
            return new OpenApiSchemaReference(name, context.Document);
        }

        async Task<List<IOpenApiSchema>> OfEachAsync(Shape[] shapes)
        {
            List<IOpenApiSchema> schemas = [];
            foreach (var each in shapes)
            {
                schemas.Add(await SchemaOfAsync(each, context, cancellationToken));
            }

            return schemas;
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

    /// <summary>The host's JSON settings would let every number be a string too.</summary>
    private static void NarrowNumber(OpenApiSchema schema)
    {
        if (schema.Type is { } type && (type & (JsonSchemaType.Integer | JsonSchemaType.Number)) != 0)
        {
            schema.Type = type & ~JsonSchemaType.String;
            schema.Pattern = null;
        }
    }

    /// <summary>An array of any JSON comes with no word of its items, which generators of clients refuse.</summary>
    private static void CompleteArray(OpenApiSchema schema)
    {
        if (schema.Type is { } type && type.HasFlag(JsonSchemaType.Array))
        {
            schema.Items ??= new OpenApiSchema();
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
