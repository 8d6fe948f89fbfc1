using System.Reflection;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Metadata;
using Orleans.Serialization.TypeSystem;

namespace Lifecycle.Tests;

/// <summary>
/// The names by which silos and clients of different releases know each other's grains, calls and data.
/// Orleans makes a name from the namespace and the class unless it is pinned, so moving a type could change it.
/// </summary>
public class WireNameTests
{
    private const BindingFlags AllMembers = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    [Fact]
    public async Task The_names_on_the_wire_are_the_recorded_ones()
    {
        await using var rig = await new Rig().StartAsync();
        Assembly[] assemblies = [typeof(LifecycleEvent).Assembly, typeof(LifecyclesBuilder).Assembly];

        var lines = assemblies
            .SelectMany(assembly => assembly.GetTypes())
            .Where(type => type.Namespace?.StartsWith("Lifecycle", StringComparison.Ordinal) == true)
            .SelectMany(type => NamesOf(type, rig.Services))
            .Order(StringComparer.Ordinal);

        Recorded.AssertSame("wire.txt", string.Join('\n', lines) + "\n");
    }

    private static IEnumerable<string> NamesOf(Type type, IServiceProvider services)
    {
        if (type.IsAssignableTo(typeof(IGrain)) && type.IsInterface)
        {
            var name = services.GetRequiredService<GrainInterfaceTypeResolver>().GetGrainInterfaceType(type);
            foreach (var method in type.GetMethods())
            {
                var alias = method.GetCustomAttribute<AliasAttribute>().Alias;
                yield return $"call {name} {alias}/{method.GetParameters().Length}";
            }
        }
        else if (type.IsAssignableTo(typeof(IGrain)))
        {
            yield return $"grain {services.GetRequiredService<GrainTypeResolver>().GetGrainType(type)}";
        }
        else if (type.IsDefined(typeof(GenerateSerializerAttribute)))
        {
            var name = services.GetRequiredService<TypeConverter>().Format(type);
            var ids = type.GetProperties(AllMembers)
                .Select(property => property.GetCustomAttribute<IdAttribute>()?.Id)
                .Where(id => id is not null);
            yield return $"data {name} [{string.Join(' ', ids.Order())}]";
        }
    }
}
