using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Lifecycle.Web.Bodies;
using Microsoft.AspNetCore.Http.Json;

namespace Lifecycle.Web;

/// <summary>
/// ASP.NET Core makes schemas by the host's JSON settings, but the API writes by its own. This describes the API's
/// types as it writes them, and leaves the host's types alone.
/// </summary>
internal sealed class WireTypes : IJsonTypeInfoResolver
{
    private readonly DefaultJsonTypeInfoResolver _reflection = new();

    public static void AddTo(JsonOptions host) =>
        host.SerializerOptions.TypeInfoResolverChain.Insert(0, new WireTypes());

    public JsonTypeInfo? GetTypeInfo(Type type, JsonSerializerOptions options)
    {
        if (type.Namespace != typeof(Wire).Namespace || type.IsArray)
        {
            return null;
        }

        var info = _reflection.GetTypeInfo(type, options);
        info.UnmappedMemberHandling = JsonUnmappedMemberHandling.Skip;
        foreach (var property in info.Properties)
        {
            var member = (MemberInfo)property.AttributeProvider!;
            property.Name = Wire.Json.PropertyNamingPolicy!.ConvertName(member.Name);
        }

        return info;
    }
}
